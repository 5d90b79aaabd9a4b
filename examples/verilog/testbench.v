`timescale 1ns / 1ps
`default_nettype none

module testbench;
  reg clk_1mhz = 0, reset = 0;
  wire lcd_rs, lcd_e, done;
  wire [7:0] lcd_data;

  lcd_driver driver (clk_1mhz, reset, lcd_rs, lcd_e, lcd_data, done);

  always #500 clk_1mhz = !clk_1mhz;

  initial begin
    $dumpfile("build/boot.vcd");
    $dumpvars;
    #10 reset = 1;
    #10 reset = 0;
    wait (done) #100_000 $finish;
  end
endmodule
