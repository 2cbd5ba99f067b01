"""What a release of the standing figures would hold, and what its maker must be told."""
