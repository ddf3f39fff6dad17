"""The paper, one to one: a module for each topic, a function for each statement.

H. Xiao, Y. Huang, Y. Ye and G. Xiao, "Robustness in Chinese Remainder Theorem" (arXiv:1708.04089).

These functions are for reading. They take `int` and `Fraction`, assume their statement's
hypothesis, and scan where the paper scans; the functions of `crtref` check their input and are
fast. `delta` is the paper's δ, and `width` is always 4δ.

    Section II     closed_form
    Section III    shift_metric, error_bound
    Section IV     two_moduli
    Section V      search_decoder, prime_selection, success_bounds
    Section VI-A   common_residues
    Section VI-B   symmetric, range_conditions, generalized, matching, robust_generalized
"""
