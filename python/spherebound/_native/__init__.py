"""The compiled core, and the LAPACK that it borrows."""
