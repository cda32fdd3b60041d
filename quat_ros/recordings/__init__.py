"""Reading and writing files, and running them through the pipeline."""
