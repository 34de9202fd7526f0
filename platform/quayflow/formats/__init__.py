"""Readers and writers. Every reader starts from `source.Source`."""
