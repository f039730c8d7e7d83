"""The live service: read the PLC, step the core, publish, record, and stay up."""
