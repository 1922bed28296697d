"""mcrun's driver for Python. It serves one script, needs only the standard library, and uses numpy if it is there.

protocol.go describes its requests and replies, and calls.py answers them.
"""
