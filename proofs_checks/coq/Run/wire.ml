(* Nested lists of rationals, like [ 1 [ 2/3 -4 ] ], with a space between any two tokens. *)
type t = Number of Q.t | List of t list

let rec parse_all items = function
  | [] -> (List.rev items, [])
  | "]" :: rest -> (List.rev items, rest)
  | "[" :: rest ->
      let inner, rest = parse_all [] rest in
      parse_all (List inner :: items) rest
  | token :: rest -> parse_all (Number (Q.of_string token) :: items) rest

let rec show = function
  | Number x -> Q.to_string x
  | List items -> String.concat " " (("[" :: List.map show items) @ [ "]" ])

let real = function Number x -> x | List _ -> failwith "not a number"
let whole x = if Z.equal (Q.den (real x)) Z.one then Q.num (real x) else failwith "not whole"
let many read = function List items -> List.map read items | Number _ -> failwith "not a list"
let wholes = many whole
let reals = many real

(* A list with one entry for each modulus, as a function of the modulus. *)
let vector read moduli entries =
  let pairs = List.combine (wholes moduli) (many read entries) in
  fun m -> snd (List.find (fun (n, _) -> Z.equal m n) pairs)

let of_real x = Number x
let of_whole x = Number (Q.of_bigint x)
let of_list write items = List (List.map write items)

(* Answers each line of standard input: a name, then its arguments. *)
let serve answer =
  try
    while true do
      match String.split_on_char ' ' (input_line stdin) with
      | name :: tokens -> print_endline (show (answer name (fst (parse_all [] tokens))))
      | [] -> ()
    done
  with End_of_file -> ()
