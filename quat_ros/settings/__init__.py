"""The one table of parameters, the typed settings that it yields, and parameter files."""
