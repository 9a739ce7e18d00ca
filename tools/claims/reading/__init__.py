"""From text and HTML to the figures that they state."""
