"""What the figures are drawn with: colours, sheets of panels, section lines and well tracks."""
