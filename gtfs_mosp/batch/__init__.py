"""This package runs unattended work: configs, downloads, and matrices in resumable parts."""
