"""`burden`: from cases of diseases to years lived with disability (YLD), and their share by age."""
