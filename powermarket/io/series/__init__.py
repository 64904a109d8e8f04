"""Series files, CSV or workbooks. Only reading one imports pandas."""
