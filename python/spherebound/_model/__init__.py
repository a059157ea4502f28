"""Problems, and the forms in which people give their coefficients."""
