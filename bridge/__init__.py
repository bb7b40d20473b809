"""How does the aircraft fly it, and what did the pilot see?"""
