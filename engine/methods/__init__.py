"""Methods beyond plain kriging, each built on the one system."""
