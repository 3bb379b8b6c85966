"""Spreadsheet workbooks. Calamine reads their values, after a survey of each format for what it leaves out."""
