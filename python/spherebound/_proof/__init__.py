"""Certificates, and the checker that needs no compiled code."""
