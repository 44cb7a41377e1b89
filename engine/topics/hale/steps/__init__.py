"""`diseases` feeds disability to the table. After it come `limits`, their `error_sources`, and
`sensitivity`.
"""
