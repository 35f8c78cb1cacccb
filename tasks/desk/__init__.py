"""What people ask of stored days: quotes, explanations, the status and reports. None of it needs Prefect."""
