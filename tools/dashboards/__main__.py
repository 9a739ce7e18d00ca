from tools.dashboards.files import dashboard_files

for path, text in dashboard_files().items():
    path.write_text(text)
