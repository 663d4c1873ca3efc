"""What every stage needs and none owns: errors, notices, files, folders and downloads."""
