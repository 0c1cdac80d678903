"""Work that runs unattended: configs, downloads, and matrices in resumable parts."""
