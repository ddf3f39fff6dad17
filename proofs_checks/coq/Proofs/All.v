(** Everything at once: [From CRT Require Import All.] *)
From CRT Require Export Proofs.Metric Proofs.Search Proofs.Viete Proofs.Errata Proofs.RandomPrimes.
From CRT Require Export Proofs.LineTable Proofs.Packing Proofs.Thresholds.
From CRT Require Export Proofs.Collapsed Proofs.Seven.
From CRT Require Export Checker.Check Checker.Verdicts Checker.Totality.
