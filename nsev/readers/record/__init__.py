"""Tables to one clean record, with an account of what was done."""
