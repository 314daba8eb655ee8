"""The methods. They differ in which hypotheses they verify, and in when they stop."""
