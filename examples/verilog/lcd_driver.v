// Initialises a display on eight wires, and writes a line. With FORGET_CLEAR_WAIT, Clear gets no longer than the rest.
`timescale 1ns / 1ps
`default_nettype none

module lcd_driver (
    input  wire       clk_1mhz,
    input  wire       reset,
    output reg        lcd_rs,
    output reg        lcd_e,
    output reg  [7:0] lcd_data,
    output wire       done
);
  localparam [4:0] COMMANDS = 7, STEPS = COMMANDS + 10;
  localparam [8*10-1:0] TEXT = "FPGA ready";
`ifdef FORGET_CLEAR_WAIT
  localparam [15:0] CLEAR_WAIT = 60;
`else
  localparam [15:0] CLEAR_WAIT = 2200;
`endif

  reg [4:0] step;
  reg [1:0] phase;
  reg [15:0] microseconds;

  // RS, the byte, and the microseconds to wait after it.
  function [24:0] program_step(input [4:0] index);
    case (index)
      0: program_step = {1'b0, 8'h30, 16'd5000};
      1, 2: program_step = {1'b0, 8'h30, 16'd200};
      3: program_step = {1'b0, 8'h38, 16'd60};
      4: program_step = {1'b0, 8'h0C, 16'd60};
      5: program_step = {1'b0, 8'h06, 16'd60};
      6: program_step = {1'b0, 8'h01, CLEAR_WAIT};
      default: program_step = {1'b1, TEXT[8*(STEPS-1-index)+:8], 16'd60};
    endcase
  endfunction

  wire [24:0] current = program_step(step);
  assign done = step == STEPS;

  // The lines, the rise and the fall each get a clock of their own, which gives the setup and hold times.
  always @(posedge clk_1mhz or posedge reset)
    if (reset) begin
      {lcd_rs, lcd_e, lcd_data, step, phase} <= 0;
      microseconds <= 41000;
    end else if (microseconds != 0) microseconds <= microseconds - 1;
    else if (!done)
      case (phase)
        0: {lcd_rs, lcd_data, phase} <= {current[24:16], 2'd1};
        1: {lcd_e, phase} <= {1'b1, 2'd2};
        default: {lcd_e, phase, step, microseconds} <= {1'b0, 2'd0, step + 5'd1, current[15:0]};
      endcase
endmodule
