"""The cases for certify, margin, grade, serve and the exports. export-vectors has no flag."""

from flag_cases.certifying import certify, exports, grade, margin, shared

CASES = [*shared.CASES, *certify.CASES, *margin.CASES, *exports.CASES, *grade.CASES]
