"""Programs that write the generated files of docs/ and deploy/. They are not installed."""
