"""What each kind of result offers to the scene."""
