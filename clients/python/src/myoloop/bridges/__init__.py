"""Optional bridges: `lsl` needs the extra myoloop[lsl], and `brainflow` needs myoloop[brainflow]."""
