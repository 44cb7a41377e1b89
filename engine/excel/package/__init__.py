"""The xlsx file as a zip of XML parts.

`size_limits` refuses what is too large, `package` opens the parts, and `index`, `cells` and
`styles` edit them. `areas` and `notation` read the references in any formula; rows and columns
count from 0. `engine` and `libreoffice` recalculate, and `files` writes whole or not at all.
"""
