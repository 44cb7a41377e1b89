"""`halebook app`: a page on this computer, for those who never open a terminal.

It calls the commands' functions and shows what they return. It calculates nothing itself.

    serve      starts and stops it all
    guard      turns away every request that is not the user's own
    routes     turns a pressed button into a change of the desk, and draws `pages/`
    desk       what she has given and chosen, and the last outcome
    forms      a command's fields, from its declaration
    answers    her choices as a file, for next year
    folder     her files, in a private folder
    worker     the process that does the work, so that it can be cancelled
    work       what that process does; `preview` and `outcome` are what it sends back
    fitting    which commands suit some files; `halebook FILE` uses it too
"""
