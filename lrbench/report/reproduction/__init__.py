"""The paper's findings beside ours, and beside those of its authors' program."""
