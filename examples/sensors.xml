<instance format="XCSP3" type="COP">
  <!-- A water network: three districts in a row, each a grid of 4 x 4 junctions, with two mains from one to the next.
       A sensor hears leaks at its own junction and at those one pipe away. Hear them all at the least cost. -->
  <variables>
    <array id="s" size="[3][4][4]" note="1 if the junction gets a sensor"> 0 1 </array>
  </variables>
  <constraints>
    <group note="a junction or one of its neighbours has a sensor">
      <sum>
        <list> %... </list>
        <condition> (ge,1) </condition>
      </sum>
      <args> s[0][0][0] s[0][0][1] s[0][1][0] </args>
      <args> s[0][0][1] s[0][0][0] s[0][0][2] s[0][1][1] </args>
      <args> s[0][0][2] s[0][0][1] s[0][0][3] s[0][1][2] </args>
      <args> s[0][0][3] s[0][0][2] s[0][1][3] </args>
      <args> s[0][1][0] s[0][0][0] s[0][1][1] s[0][2][0] </args>
      <args> s[0][1][1] s[0][0][1] s[0][1][0] s[0][1][2] s[0][2][1] </args>
      <args> s[0][1][2] s[0][0][2] s[0][1][1] s[0][1][3] s[0][2][2] </args>
      <args> s[0][1][3] s[0][0][3] s[0][1][2] s[0][2][3] s[1][1][0] </args>
      <args> s[0][2][0] s[0][1][0] s[0][2][1] s[0][3][0] </args>
      <args> s[0][2][1] s[0][1][1] s[0][2][0] s[0][2][2] s[0][3][1] </args>
      <args> s[0][2][2] s[0][1][2] s[0][2][1] s[0][2][3] s[0][3][2] </args>
      <args> s[0][2][3] s[0][1][3] s[0][2][2] s[0][3][3] </args>
      <args> s[0][3][0] s[0][2][0] s[0][3][1] </args>
      <args> s[0][3][1] s[0][2][1] s[0][3][0] s[0][3][2] </args>
      <args> s[0][3][2] s[0][2][2] s[0][3][1] s[0][3][3] </args>
      <args> s[0][3][3] s[0][2][3] s[0][3][2] s[1][3][0] </args>
      <args> s[1][0][0] s[1][0][1] s[1][1][0] </args>
      <args> s[1][0][1] s[1][0][0] s[1][0][2] s[1][1][1] </args>
      <args> s[1][0][2] s[1][0][1] s[1][0][3] s[1][1][2] </args>
      <args> s[1][0][3] s[1][0][2] s[1][1][3] </args>
      <args> s[1][1][0] s[0][1][3] s[1][0][0] s[1][1][1] s[1][2][0] </args>
      <args> s[1][1][1] s[1][0][1] s[1][1][0] s[1][1][2] s[1][2][1] </args>
      <args> s[1][1][2] s[1][0][2] s[1][1][1] s[1][1][3] s[1][2][2] </args>
      <args> s[1][1][3] s[1][0][3] s[1][1][2] s[1][2][3] s[2][1][0] </args>
      <args> s[1][2][0] s[1][1][0] s[1][2][1] s[1][3][0] </args>
      <args> s[1][2][1] s[1][1][1] s[1][2][0] s[1][2][2] s[1][3][1] </args>
      <args> s[1][2][2] s[1][1][2] s[1][2][1] s[1][2][3] s[1][3][2] </args>
      <args> s[1][2][3] s[1][1][3] s[1][2][2] s[1][3][3] </args>
      <args> s[1][3][0] s[0][3][3] s[1][2][0] s[1][3][1] </args>
      <args> s[1][3][1] s[1][2][1] s[1][3][0] s[1][3][2] </args>
      <args> s[1][3][2] s[1][2][2] s[1][3][1] s[1][3][3] </args>
      <args> s[1][3][3] s[1][2][3] s[1][3][2] s[2][3][0] </args>
      <args> s[2][0][0] s[2][0][1] s[2][1][0] </args>
      <args> s[2][0][1] s[2][0][0] s[2][0][2] s[2][1][1] </args>
      <args> s[2][0][2] s[2][0][1] s[2][0][3] s[2][1][2] </args>
      <args> s[2][0][3] s[2][0][2] s[2][1][3] </args>
      <args> s[2][1][0] s[1][1][3] s[2][0][0] s[2][1][1] s[2][2][0] </args>
      <args> s[2][1][1] s[2][0][1] s[2][1][0] s[2][1][2] s[2][2][1] </args>
      <args> s[2][1][2] s[2][0][2] s[2][1][1] s[2][1][3] s[2][2][2] </args>
      <args> s[2][1][3] s[2][0][3] s[2][1][2] s[2][2][3] </args>
      <args> s[2][2][0] s[2][1][0] s[2][2][1] s[2][3][0] </args>
      <args> s[2][2][1] s[2][1][1] s[2][2][0] s[2][2][2] s[2][3][1] </args>
      <args> s[2][2][2] s[2][1][2] s[2][2][1] s[2][2][3] s[2][3][2] </args>
      <args> s[2][2][3] s[2][1][3] s[2][2][2] s[2][3][3] </args>
      <args> s[2][3][0] s[1][3][3] s[2][2][0] s[2][3][1] </args>
      <args> s[2][3][1] s[2][2][1] s[2][3][0] s[2][3][2] </args>
      <args> s[2][3][2] s[2][2][2] s[2][3][1] s[2][3][3] </args>
      <args> s[2][3][3] s[2][2][3] s[2][3][2] </args>
    </group>
  </constraints>
  <objectives>
    <minimize type="sum" note="the cost of digging differs from junction to junction">
      <list> s[][][] </list>
      <coeffs>
        7 4 8 2 3 3 7 2 5 2 3 8 8 3 5 3
        8 2 3 5 2 8 2 5 2 4 6 8 4 3 6 4
        3 5 7 3 3 2 5 9 8 7 9 9 7 6 5 4
      </coeffs>
    </minimize>
  </objectives>
</instance>
