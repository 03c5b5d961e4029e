"""Many labelled cases through the schemes, scored. Private."""
