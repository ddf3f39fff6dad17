(** Everything at once: [From CRT Require Import All.] *)
From CRT Require Export Proofs.Metric Proofs.Search Proofs.Viete Proofs.Errata Proofs.RandomPrimes.
From CRT Require Export Checker.Check Checker.Verdicts Checker.Totality.
