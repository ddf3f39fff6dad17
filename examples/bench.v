// Checks a converter against cases in $readmemh files:
//
//     crtref export-cases memories --moduli 1021,2039,2053 --op crt
//     iverilog -Imemories -DCRTREF_DIR='"memories"' -o bench bench.v && vvp bench
module converter (input [11:0] a, b, c, output [31:0] value);
  assign value = (a * 64'd2072103165 + b * 64'd2035325723 + c * 64'd166545520) % 64'd4273974407;
endmodule

module bench;
  `include "cases.vh"
  reg [11:0] a, b, c;
  wire [31:0] value;
  integer i, failures = 0;
  converter tested (a, b, c, value);

  initial begin
    crtref_load;
    for (i = 0; i < CRTREF_CASES; i = i + 1) begin
      {a, b, c} = {crtref_residues[3*i][11:0], crtref_residues[3*i+1][11:0], crtref_residues[3*i+2][11:0]};
      #1 if (value !== crtref_value_min[i]) begin
        failures = failures + 1;
        $display("case %0d: got %0d, expected %0d", i + 1, value, crtref_value_min[i]);
      end
    end
    $display("%0d cases, %0d failed", CRTREF_CASES, failures);
  end
endmodule
