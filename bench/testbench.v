// Feeds input.hex to the module `CORE, with random gaps, and writes its outputs to output.txt.
`timescale 1ns / 1ps

module testbench;
  reg [15:0] samples[0:`SAMPLES - 1];
  reg clk = 0, rst = 1, offered = 0;
  integer taken = 0, file;
  wire signed [15:0] result;
  wire ready, valid;

  `CORE core (
      .clk(clk), .rst(rst),
      .s_axis_tdata(offered ? samples[taken] : 16'h5a5a),
      .s_axis_tvalid(offered), .s_axis_tready(ready),
      .m_axis_tdata(result), .m_axis_tvalid(valid)
  );

  always #5 clk = !clk;

  wire accepted = offered && ready;
  always @(posedge clk)
    if (!rst) begin
      taken <= taken + accepted;
      if (accepted || !offered) offered <= taken + accepted < `SAMPLES && $random % 8 != 0;
      if (valid) $fdisplay(file, "%0d", result);
    end

  initial begin
    $readmemh("input.hex", samples);
    file = $fopen("output.txt");
    @(posedge clk) rst <= 0;
    wait (taken == `SAMPLES);
    repeat (200) @(negedge clk);
    $fclose(file);
    $finish(0);
  end
endmodule
