//! A backend in plain memory that rejects every contract violation.
