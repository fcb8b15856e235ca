"""The file-to-file commands: `animate`, `export` and `import`."""
