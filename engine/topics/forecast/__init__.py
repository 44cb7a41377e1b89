"""`forecast`: a Lee-Carter fit, carried forward to future rates, life tables and limits."""
