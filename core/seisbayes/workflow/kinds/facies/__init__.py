"""The facies prior of a project, and what the local method adds to a result."""
