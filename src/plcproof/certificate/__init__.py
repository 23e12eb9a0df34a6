"""Writes certificates, has Coq check them, and audits them. The Coq library is in `coq/`."""
