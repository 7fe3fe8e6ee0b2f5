"""Local-VR's `survival`, from its v (`lag`) and its d (`room`), and its `breeding`."""
