"""The desk in the browser: server-rendered pages and a JSON API, both over `tasks.desk.service`."""
