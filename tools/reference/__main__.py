from tools.reference.files import reference_files

for path, text in reference_files().items():
    path.write_text(text, encoding="utf-8")
