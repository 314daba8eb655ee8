"""What the report shows of the trials on each dataset and problem."""
