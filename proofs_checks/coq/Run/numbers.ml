(* The few operations of Coq's reals that Zarith does not have under the same rules. *)
let inverse x = if Q.sign x = 0 then Q.zero else Q.inv x
let floor x = Z.fdiv (Q.num x) (Q.den x)
let gcd = Z.gcd

let power x k =
  let k = Z.to_int k in
  Q.make (Z.pow (Q.num x) k) (Z.pow (Q.den x) k)
