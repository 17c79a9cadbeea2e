"""What STP and learners are compared with."""
