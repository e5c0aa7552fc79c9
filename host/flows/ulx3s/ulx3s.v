// The converted board, clocked by the ECP5's PLL. The bitstream flow defines the two dividers.
// CLKOP is fed back and so runs at 25 MHz; clk is 25 MHz * VCO_FACTOR / CLOCK_DIVISOR.
module ulx3s (
    input clk_25mhz,
    input fire1,
    input ftdi_txd,
    output ftdi_rxd,
    output [1:0] led,
    output wifi_gpio0,
    input wifi_other
);
    wire feedback, clk, locked;

    // Low, this asks the ESP32 to take the board over. wifi_other is only pulled up.
    assign wifi_gpio0 = 1'b1;

    // The loop filter as Project Trellis' ecppll sets it.
    (* ICP_CURRENT = "12", LPF_RESISTOR = "8", MFG_ENABLE_FILTEROPAMP = "1", MFG_GMCREF_SEL = "2" *)
    EHXPLLL #(
        .CLKI_DIV(1), .CLKFB_DIV(1), .FEEDBK_PATH("CLKOP"),
        .CLKOP_ENABLE("ENABLED"), .CLKOP_DIV(`VCO_FACTOR), .CLKOP_CPHASE(`VCO_FACTOR - 1),
        .CLKOS_ENABLE("ENABLED"), .CLKOS_DIV(`CLOCK_DIVISOR), .CLKOS_CPHASE(`CLOCK_DIVISOR - 1)
    ) pll (
        .CLKI(clk_25mhz), .CLKFB(feedback), .CLKOP(feedback), .CLKOS(clk), .LOCK(locked),
        .RST(1'b0), .STDBY(1'b0), .PLLWAKESYNC(1'b0), .ENCLKOP(1'b0), .ENCLKOS(1'b0),
        .PHASESEL0(1'b0), .PHASESEL1(1'b0), .PHASEDIR(1'b1), .PHASESTEP(1'b1), .PHASELOADREG(1'b1)
    );

    shq_board board (
        .clk(clk), .locked(locked), .button(fire1), .rx(ftdi_txd), .tx(ftdi_rxd),
        .awake(led[0]), .attached(led[1])
    );
endmodule
