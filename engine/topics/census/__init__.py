"""`census`: the quality of a census's ages and sexes."""
