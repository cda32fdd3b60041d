"""What each device's messages mean."""
