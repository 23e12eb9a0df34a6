"""PLCopen TC6 XML 1.0, 2.0 and 2.01, with what CODESYS keeps under `addData`."""
