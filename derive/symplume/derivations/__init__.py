"""Results obtained from the model by calculus, each as a list of checked steps."""
