"""An xlsx workbook as a sheet, read as a person sees it.

The workbook's XML is read directly. The libraries that stream a large sheet leave out its merged
cells or its fonts, and refuse a workbook for faults in parts that hold no data.
"""
