"""The wizard for intercept and gradient on one horizon. It shares its frame and most rows with the volume's."""
