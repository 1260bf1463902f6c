"""The steps that volumes and maps both take."""
