"""The dialogs and the inversion wizard. They edit the same project as the command line reads."""
