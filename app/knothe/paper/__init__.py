"""The paper's experiments: its error table, its Gaussian case and its counterexample."""
