"""What the views show, apart from how it is drawn."""
