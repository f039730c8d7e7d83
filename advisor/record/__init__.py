"""The voyage record: every sample, advice and event, in segments that replay on their own."""
