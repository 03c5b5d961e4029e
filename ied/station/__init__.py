"""The station process: MMS, stored settings, the recorder and the event log. Private."""
