"""`mortality` chooses and checks the columns of mortality; `survey` matches disability to them."""
