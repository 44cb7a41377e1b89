"""`years` gives each row its YLD and YLL, `residuals` those of causes with no cases, and
`disability` combines them by age. `draws` prepares their errors.
"""
