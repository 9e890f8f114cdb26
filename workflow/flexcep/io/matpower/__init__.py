"""MATPOWER's cases, in and out.

In: `reader` checks a file's matrices, and `tables` gives them the meaning that MATPOWER's DC power
flow does. Out: `export` writes one `period` of a dispatch, with the `ac_data` that a case lacks.
`m_file` reads and writes the text of a .m file.
"""
