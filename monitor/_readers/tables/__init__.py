"""Tables in any format as headings and cells of text, and the numbers and times in those cells."""
