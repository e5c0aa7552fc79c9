"""What users rely on, pinned as it was released. It may grow at the end, and never change."""
