"""Other ways to make a problem: CVXPY and MPC."""
