"""Local-VR's v (`lag`), its d (`room`) and its moves (`steps`)."""
