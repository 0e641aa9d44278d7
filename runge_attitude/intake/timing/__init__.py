"""From stamps as drivers give them to runs of equispaced samples."""
